# The public corpora behind $DATA. `cut` names a function of cutting.py, and `sha256` covers the
# files that it makes.
- name: af_afribooms
  repository: UniversalDependencies/UD_Afrikaans-AfriBooms
  commit: a6dd726120c8bf1a0f8fb40f6a9ca15e880a192a
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test, train]
  sha256: 23668ff6c59ec79d32df3bdba477910281ec5048b1f809cf5af9357d9ac018f7
- name: hy_armtdp
  repository: UniversalDependencies/UD_Armenian-ArmTDP
  commit: 90fe19c2cc3942c4ab53c08e8aa09770c1177ab3
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: a417b2939ea7740ac51ee2522fb5fe173f2320c5662c98e3264b2b41b6972f94
- name: be_hse
  repository: UniversalDependencies/UD_Belarusian-HSE
  commit: 1233cdd9e512a426e31cdcf95dcb0bd3a4752e54
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 93d1a1a3b0da6d4fa7c8eb28bb2324cc1eb323d89ee1eeb1549eae429d4369c5
- name: zh_gsd
  repository: UniversalDependencies/UD_Chinese-GSD
  commit: 200dbe8acf60ff0d194f2d30bf925c410eee762a
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 7ec2d341bf9af6e92554f898734763d5cd689ddfbf3fcfe7cd35c6c392db2a44
- name: zh_gsdsimp
  repository: UniversalDependencies/UD_Chinese-GSDSimp
  commit: eb3aed31ebb170897405ee5cd1db83a1a0b11864
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 3d754041727cbdfc418fa643088778fb0a722de19fa678d8353154c3b91e0b03
- name: hr_set
  repository: UniversalDependencies/UD_Croatian-SET
  commit: 54322513ea2a96eae0b974d1702d327d5785078f
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 0b10818ca63712bf7683cc7eb388d387668f7d0640fb69cac4c24018fd77a616
- name: cs_cac
  repository: UniversalDependencies/UD_Czech-CAC
  commit: a89ca01ff717f05692bbf5e70e8e781b5990cc53
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: ae283ed183d15e6167b23ccb57f53492e6cf94d5ab59744cfe80dcafba8c6fd0
- name: da_ddt
  repository: UniversalDependencies/UD_Danish-DDT
  commit: 85faf86dc39f735722925fb1e822070d83649068
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 5944ed4f9195cfae1ed52ada3e7d65e4ed7375bee46d9aa2f978d0e17950ca4e
- name: nl_alpino
  repository: UniversalDependencies/UD_Dutch-Alpino
  commit: 95e374a608d114ec6c6b32f0fbd5f324d29ef286
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 4d7b9e82c6b32af1aa46d0f5f0a87c735d34633542595a78d48b9d68b56af377
- name: fi_tdt
  repository: UniversalDependencies/UD_Finnish-TDT
  commit: 5e3a88a671ea673fa330e10cc59f54da587a95a7
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: bfc6ee37af569017568854b85a027b1441b96e21d6ccd1460f6d1fd97bf5615d
- name: fr_gsd
  repository: UniversalDependencies/UD_French-GSD
  commit: 830e2782304af08b3cc1c9250475343e04274d81
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: e17535006e058f0e65cbe1df4d78048ed654e5799162bd92d8573c7e850428a3
- name: ka_glc
  repository: UniversalDependencies/UD_Georgian-GLC
  commit: 9b8a459a55307a891f10404a6366428840dcafda
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 06932fdce7eafae6a46dd6eaaba24af8abea61a5dae769dc729e97ef4509bd0e
- name: de_gsd
  repository: UniversalDependencies/UD_German-GSD
  commit: 297fcf350481058d0737a27f0f8fd03b2eadd67a
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: ec347e12c75c61b7e6066077a4eeeb321ea33d48f878b83aa38e9f27fe831ecd
- name: el_gud
  repository: UniversalDependencies/UD_Greek-GUD
  commit: e014415b034f6263ab634fafd1e9df8fef5d87aa
  licence: CC BY-SA 4.0
  cut: treebank
  files: [test, train]
  sha256: 71f294ba80980f69322344021f5cc00e40e164cb17bd16af554457d2b95525b6
- name: he_iahltknesset
  repository: UniversalDependencies/UD_Hebrew-IAHLTknesset
  commit: e05de104dff1fd424b937678020a2f3e6d8458a0
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 4e6632b96a475cc2805cc7c9c5aae1c9ac3417e2da03e2c1f7d6eb97cf2c2ced
- name: he_iahltwiki
  repository: UniversalDependencies/UD_Hebrew-IAHLTwiki
  commit: 29402e7c2727fb8fd181ab3ad1a800561fbff69a
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 485f1bc19d5040598e7ebb2643911e0c0decb955391d569320792ccfa570ebec
- name: hi_pud
  repository: UniversalDependencies/UD_Hindi-PUD
  commit: 8bc630f73e0737ce5ed9eaa97abf11f172ecc9bd
  licence: CC BY-SA 3.0
  cut: treebank
  files: [test]
  sha256: 0903cd132b454e334b48337d18abf4403a129cd19a95acfdf394f5fb9eb10377
- name: is_modern
  repository: UniversalDependencies/UD_Icelandic-Modern
  commit: 1544211214896c757bde3d09beeb06cfc4c5a965
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 033a313b5b8271c8e660dbb63f0ff126fd8d98d2bcfb823b4fca3a917054e8b7
- name: id_gsd
  repository: UniversalDependencies/UD_Indonesian-GSD
  commit: 89491e4d51c15da157175c303213ae5ff6f05f9d
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 5a272636ed0916520e536804696867d3aa2cd0d7a186e4b14070041cbcc850d2
- name: ga_idt
  repository: UniversalDependencies/UD_Irish-IDT
  commit: ecefd4dfddc5da6d56a56429535e64aec060ec4f
  licence: CC BY-SA 3.0
  cut: treebank
  files: [dev, test]
  sha256: 696999468712b822d01859915a78e5f4824da2a9e61447ddf8d30814ce21cc53
- name: it_markit
  repository: UniversalDependencies/UD_Italian-MarkIT
  commit: b01ee41ef48d6bca6bb392a79367a0f5b6ca3780
  licence: CC BY 4.0
  cut: treebank
  files: [dev, test, train]
  sha256: 7db6bff39f507bfe22ae9ec170d1526a5f4f8bd03e9d51301aac2b4c0358881c
- name: ja_gsd
  repository: UniversalDependencies/UD_Japanese-GSD
  commit: 7bc20119f476b552635e0640644e577b6fd3606b
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 568dfc45a24503cdd9a9ecbb5769cde894782dde1371ffdd2249bc4a9aa56397
- name: ko_gsd
  repository: UniversalDependencies/UD_Korean-GSD
  commit: 925eec22693d37a922eb546c6a9500844d271d51
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: db96ad0bf37f2045d058ea629df77e476c9484bbccaa7d57e64aaf2e04a7ff4e
- name: ko_kaist
  repository: UniversalDependencies/UD_Korean-Kaist
  commit: ef244243b578e7cd0fb4fe45cd80b63de2a60e00
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 1e8afd9a01a375d9f91abbd64cdc2c95cb789db29462ba32a8f19b42747ec86b
- name: ky_ktmu
  repository: UniversalDependencies/UD_Kyrgyz-KTMU
  commit: 57ad72fdcf2522856cba292905c236d396865495
  licence: CC BY-SA 4.0
  cut: treebank
  files: [test, train]
  sha256: b3e921aee6cbaa969cf0b578d5c668e9526e210883415e42cc47292b3bec8528
- name: lv_lvtb
  repository: UniversalDependencies/UD_Latvian-LVTB
  commit: aaedfc18ee5ff98d93fce737a97f9f9ca272b074
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev]
  sha256: e965c9a0546a45ddd78c3fc7b81119a0f92c4900630ff4c5c3b0d7d3ae4d0b72
- name: lt_alksnis
  repository: UniversalDependencies/UD_Lithuanian-ALKSNIS
  commit: 46ffdba3396a793c3f0f47435ff9b7066c9aefa0
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: b3ee228f121fe5746f8985edb475fab1342b15f37b3021134e292371a36f58e2
- name: mt_mudt
  repository: UniversalDependencies/UD_Maltese-MUDT
  commit: 8330fc644d66d62d91e873780c2706c5519f8bfd
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test, train]
  sha256: 06c018bff4b019c486809bf30fabd3bf813711f27f054635942806ccb442ee29
- name: mr_ufal
  repository: UniversalDependencies/UD_Marathi-UFAL
  commit: c02a08246fdb6c99257d7c5bc6ef14f736a995bf
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test, train]
  sha256: 73c005c591a12b4ac078a0c445e0c1cd54387608cab8b6a347578cb8a023d9cc
- name: no_bokmaal
  repository: UniversalDependencies/UD_Norwegian-Bokmaal
  commit: e83586ff8b324f147e767dccd7ed801b3666ca08
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 5d9295ced8ce9c2734307c965e9d0cc7617c0f6f32a94040de81121e0c568be3
- name: fa_perdt
  repository: UniversalDependencies/UD_Persian-PerDT
  commit: d728a98d73bd2e52b693c582f249e162a76b6b8f
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: ceb8bb73618196c1d1e635b363540470e57571a9eee2ddc226cf5b82ccaf120e
- name: fa_seraji
  repository: UniversalDependencies/UD_Persian-Seraji
  commit: e53af38f4adc0edcdc056b8a2378cad791dc322a
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: d9a952209b5168e6f455cd22f7e490177b67f52eadac2bf682f508281b1e964e
- name: pt_bosque
  repository: UniversalDependencies/UD_Portuguese-Bosque
  commit: 5de7ac34028ff6d1718031a4b0ae895717ed8dbe
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: a48c052007880c3e1e9dab54f80fed283cd243c0d91e4ad167a3f7c76a09e5a7
- name: ro_rrt
  repository: UniversalDependencies/UD_Romanian-RRT
  commit: cc00bf852bc3c19ac345457eef8b3e5665392a72
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: b82b4419da7fc3f344520308794db682ca0288a13e6349d26829e7a0b5f70012
- name: ru_gsd
  repository: UniversalDependencies/UD_Russian-GSD
  commit: 5400f2fd7264b7699727bb61b09f53841899df26
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 9f5cb9a1e9695b22d4cbe5dda2c49f2c638d98b6271128d053614c8cdc3cd616
- name: sr_set
  repository: UniversalDependencies/UD_Serbian-SET
  commit: c88193deceecd1c5332f927c1aa0f888085f63f7
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 915f270f3accd7d0890a0ed0876d37929f720c44d9278477de4940049beb92ce
- name: sd_isra
  repository: UniversalDependencies/UD_Sindhi-Isra
  commit: f9af22748d916d513689cc3d6dc7653315f14767
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test, train]
  sha256: b452018a229f48e8864092d8dec7e6095f4a4a8b3f4d788bc4eca07f51a919ff
- name: sk_snk
  repository: UniversalDependencies/UD_Slovak-SNK
  commit: d1ab58f827508e7c18610b931786f3b4a3a6e1be
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: e56c8b647edd7bd9fdb5a68d46e799cdde82df95b7dfc508cbd7274de23b651c
- name: sl_ssj
  repository: UniversalDependencies/UD_Slovenian-SSJ
  commit: 17011b12eae4e522da4d1eeeffd439085466623c
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 162c88e718d16915162249d83704f451cc0063859591e575415d262c1e4e5a27
- name: es_gsd
  repository: UniversalDependencies/UD_Spanish-GSD
  commit: 57c045644664e5c1e169263cc4e3b95e40c078ba
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 0c164a130d3f5c7bc942226dd0b46942d06a09e7f011c4d48e178038d5df0508
- name: sv_talbanken
  repository: UniversalDependencies/UD_Swedish-Talbanken
  commit: 30067217d275233ed460d0c0abafeaf22d63a3d2
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: e8c9e2475405fbed1a1d091f088d7ad25f7f15ffa704166140f0c18ad3b94ca7
- name: ta_mwtt
  repository: UniversalDependencies/UD_Tamil-MWTT
  commit: aeb7e4ae69a064ee59fb48291a5c8771c4600c83
  licence: CC BY-SA 4.0
  cut: treebank
  files: [test]
  sha256: 7f5fd0de1b6a3832c33610a215314c0b6326d8799e97b151de6b30bd315855ca
- name: te_mtg
  repository: UniversalDependencies/UD_Telugu-MTG
  commit: fea14d143ec43ba42b0b82381b55fd509839a1a0
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test, train]
  sha256: fe0f4b5e37b6bcd47cf0bd56ad0e797abe04a63694e2154edb63d6ad060b15dc
- name: th_tud
  repository: UniversalDependencies/UD_Thai-TUD
  commit: 58c2058bcd542a759c03bcac4cf6e48aff27cf50
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test, train]
  sha256: 70af40359557eb65e7ef163b4c7cb26bc960a5448cd6a952e4b1d0dfef2b19ed
- name: tr_boun
  repository: UniversalDependencies/UD_Turkish-BOUN
  commit: f828b02872123a8dfb336584eab0767c4e55c5f9
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 23e36b1ab01585d9a7ef8472012e2296017ada4a924c4aa6b939ee13f092cd53
- name: tr_penn
  repository: UniversalDependencies/UD_Turkish-Penn
  commit: f5a36318700c1d00e560cf5bd04aa9f841bba1a9
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 4a0556618b9b47c89e6978ec9a16cae824e5004aba981e9d34a1d897b799125a
- name: uk_parlamint
  repository: UniversalDependencies/UD_Ukrainian-ParlaMint
  commit: db32b178704bb0f9cbcc83dfaddb5cab80147ea8
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test]
  sha256: 2d3d823ddfa3a1c837e56b45ee905ae3511e3827b6b64fb36031d5df91f5aa46
- name: uz_ut
  repository: UniversalDependencies/UD_Uzbek-UT
  commit: 90817bc520f0138e2903448eaf6bf41d097430b3
  licence: CC BY-SA 4.0
  cut: treebank
  files: [test]
  sha256: ad77607090462c39694c291bde93fcf6769a1c12d79eeef162681fab961d3231
- name: vi_vtb
  repository: UniversalDependencies/UD_Vietnamese-VTB
  commit: e8fa54835582fb5d0c767f19f0992675726fa084
  licence: CC BY-SA 4.0
  cut: treebank
  files: [dev, test, train]
  sha256: 32624bcc8c75b75bb65266eb1a85597311aed44280ea9ef9cfdc5811ebcf1af0
- {name: tatoeba, repository: facebookresearch/LASER, commit: 74bc6ae7ffb7cba670fe0f428d0ede9f666fb821,
  licence: CC BY 2.0 FR, cut: tatoeba, sha256: 63b76c4cf1180ec075e17c5fc46e4661b189ec56baf7e9356fb3a3e418f2a813}
- name: xquad
  repository: google-deepmind/xquad
  commit: 7d30520c717524000f0d9d2f9c10a069acd9d285
  licence: CC BY-SA 4.0
  cut: xquad
  languages: [ar, de, en, es, hi, tr, zh]
  sha256: 2204422aa495e17978c0f3de036e80a8ae3a6157b8962ef23d69eeeb5a29bee7
- name: xsid
  repository: mainlp/xsid
  commit: 761d926c3f2e9f6bea13192d2f39cec1d04d9777
  licence: CC BY-SA 4.0
  cut: xsid
  languages: [ar, de, en, ja, kk, tr, zh]
  sha256: 431c28c339ef217f7b1e18fec7bdb2f495e3ed9db3281248be361afe5db31297
- {name: ntrex, repository: MicrosoftTranslator/NTREX, commit: 8561f6a622db9edad1217683e5c83daefd8bb2bf,
  licence: CC BY-SA 4.0, cut: ntrex, sha256: 0cc697bd133bc914c8fdb4e8df6e66ef70ff57104acee2c8f9c054db969dfa29}
- {name: pud, repository: macleginn/exploring-clmd-divergences, commit: f017371f2ef6168cbe3fe8231a08475d1e0544fd,
  licence: CC BY-SA 3.0, cut: pud, sha256: 464f8b390e356f5b372879804fbea45244347abc85888ae00a8ea5bb50eb1cb7}
